// The state is `Text` at the first focus and `Number` at the second, so neither check describes the run.
import concat
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Any<p> = rw p !(Text#string + Number#int)
typedef Peek<p> = (Text[p] => Text[p]) (+) (Number[p] => Number[p])
<p>fun(flip : [] -o [], c : ref p :: (Any[p] => Any[p]) :: (Peek[p])).
  use p in
    focus (Number[p]), (Any[p]); //~ error
    case !c of
      Number#_ -> defocus; flip {}; ""
    | Text#_ ->
        defocus;
        flip {};
        focus (Text[p]);
        case !c of Text#s -> defocus; concat s "!" end
    end
  end
