// The join of the `case` would put one alternative of `Peek` into `box`, where another alias can make it untrue.
//! reject
import concat
import less
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Any<p> = rw p !(Text#string + Number#int)
typedef OnText<p> = Text[p] => Text[p]
typedef OnNumber<p> = Number[p] => Number[p]
typedef Peek<p> = OnNumber[p] (+) OnText[p]
typedef Flip<p> = Any[p] => Number[p]
open <p, c> = new Text#"a" in
open <q, box> = new {} in
  share p as (Flip[p]) || (Peek[p]);
  let never = fun never(u : [] :: (Peek[p])) : [] :: (OnText[p] & OnNumber[p]).(never {}) in
  use Peek[p] in box := case less 1 2 of True#_ -> {} | False#_ -> let x = never {} in x end end end;
  use q in
    !box;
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
end
