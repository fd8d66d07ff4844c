// The state is `Text` at the `use` and `Number` at the `focus`, which is the one that counts.
//! out: 8
//! stat: manual_live: 0
import add
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Wait<p> = (Text[p] => Text[p] ; Wait[p]) (+) (Number[p] => none)
open <p, c> = new Text#"a" in
  share p as (Text[p] => Number[p]) || (Wait[p]);
  let flip = fun(u : [] :: (Text[p] => Number[p])).(focus p; c := Number#7; defocus) in
  let wait = fun wait(first : ([] -o ![]) :: (Wait[p])) : int.
    use Wait[p] in
      first {};
      focus p;
      case !c of Text#_ -> defocus; wait (fun(u : []).{}) | Number#n -> defocus; delete c; add n 1 end
    end
  in
    wait (fun(u : []).(flip {}))
  end end
end
