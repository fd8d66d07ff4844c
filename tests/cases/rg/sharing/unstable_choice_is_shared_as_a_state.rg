// `* none` makes the choice a state, but another alias can still change it, so `Take` cannot hand out one side.
//! reject
import concat
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Any<p> = rw p !(Text#string + Number#int)
typedef OnText<p> = Text[p] => Text[p]
typedef OnNumber<p> = Number[p] => Number[p]
typedef Peek<p> = OnNumber[p] (+) OnText[p]
typedef Flip<p> = Any[p] => Number[p]
typedef Take<p> = (OnNumber[p] => none) (+) (OnText[p] => none)
open <p, c> = new Text#"a" in
  share p as (Flip[p]) || (Peek[p]);
  share OnNumber[p] (+) ((OnText[p]) * none) as (Take[p]) || none;
  use Take[p] in
    focus (Peek[p]); defocus;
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
