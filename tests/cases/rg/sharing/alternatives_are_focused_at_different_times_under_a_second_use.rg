// The inner `use` reaches the first `focus` twice in each check of `Peek`, and the checks must agree on both.
//! reject
import concat
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Any<p> = rw p !(Text#string + Number#int)
typedef OnText<p> = Text[p] => Text[p]
typedef OnNumber<p> = Number[p] => Number[p]
typedef Peek<p> = OnNumber[p] (+) OnText[p]
typedef Flip<p> = Any[p] => Number[p]
typedef Decoy<p> = (Number[p] => Number[p] ; none => none) (+) none
open <p, c> = new Text#"a" in
  share p as (Flip[p]) || (Peek[p]);
  use Peek[p] in
    {} :: (Decoy[p]);
    use Decoy[p] in
    {} :: (Flip[p]);
    focus (Number[p]), (Any[p]);
    let old = c := Number#1234567 in
      defocus;
      case old of
        Number#_ -> ""
      | Text#_ -> focus (Text[p]); case !c of Text#s -> defocus; concat s "!" end
      end
    end
    end
  end
end
