// `unzip` would be right for two states, but it is given two steps.
import concat
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Any<p> = rw p !(Text#string + Number#int)
typedef OnText<p> = Text[p] => Text[p]
typedef OnNumber<p> = Number[p] => Number[p]
typedef Take<X, Y> = (X => none) (+) (Y => none)
let unzip = <X><Y>fun(u : [] :: (X (+) Y)).(
  share X (+) Y as (Take[X, Y]) || none //~ error
) in
open <p, c> = new Text#"a" in
  share p as (Any[p] => Number[p]) || (OnNumber[p] (+) OnText[p]);
  unzip[OnNumber[p]][OnText[p]] {};
  use Take[OnNumber[p], OnText[p]] in
    focus (OnNumber[p] (+) OnText[p]); defocus;
    {} :: (Any[p] => Number[p]);
    focus (Number[p]), (Any[p]);
    let old = c := Number#1234567 in
      defocus;
      case old of
        Number#_ -> ""
      | Text#_ -> focus (Text[p]); case !c of Text#s -> defocus; concat s "!" end
      end
    end
  end
end end
