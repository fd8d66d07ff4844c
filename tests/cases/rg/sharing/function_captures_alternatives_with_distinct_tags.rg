//! out: 7
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Any<p> = rw p !(Text#string + Number#int)
typedef Peek<p> = (Text[p] => Text[p]) (+) (Number[p] => Number[p])
open <p, c> = new Text#"a" in
  share p as (Any[p] => Number[p]) || (Peek[p]);
  use Peek[p] in
    let peek = fun(u : []).(
      focus (Text[p]), (Number[p]);
      case !c of Text#_ -> defocus; 0 | Number#n -> defocus; n end
    ) in
      focus (Any[p]); c := Number#7; defocus;
      peek {}
    end
  end
end
