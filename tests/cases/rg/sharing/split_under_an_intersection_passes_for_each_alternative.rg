// Whichever side of `Peek` is safe, `Reader` and `Writer` between them do only what the original allows.
//! out: {"a", "0"}
typedef Text<p> = rw p !(Text#string)
typedef Number<p> = rw p !(Number#int)
typedef Peek<p> = (Text[p] => Text[p] ; Whole[p]) (+) (Number[p] => Number[p] ; Whole[p])
typedef Reset<p> = (Text[p] (+) Number[p]) => Number[p] ; Whole[p]
typedef Whole<p> = Peek[p] & Reset[p]
typedef Reader<p> = (Text[p] => Text[p] ; Reader[p]) (+) (Number[p] => Number[p] ; Reader[p])
typedef Writer<p> = (Text[p] (+) Number[p]) => Number[p] ; Writer[p]
open <p, c> = new Text#"a" in
  share p as (Whole[p]) || none;
  share p as (Reader[p]) || (Writer[p]);
  let read = fun read(u : [] :: (Reader[p])) : string :: (Reader[p]).
    use p in focus p; case !c of Text#s -> defocus; s | Number#_ -> defocus; "0" end end
  in
  let reset = fun(u : [] :: (Writer[p])).(focus p; use p in c := Number#0; {} end; defocus) in
    let before = read {} in reset {}; let after = read {} in {before, after} end end
  end end
end
