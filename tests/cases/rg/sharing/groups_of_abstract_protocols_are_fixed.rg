// `First` and `Second` stand for steps, but two steps side by side are never one alternative of an unstable choice.
//! out: 1
typedef Once<p> = rw p int => rw p int
let finish_second = <First><Second>fun(finish : !([] :: Second -o int), u : [] :: ((First * Second) (+) Second)).
  use (First * Second) (+) Second in finish {} end
in
open <p, c> = new 1 in
  share p as (Once[p]) || none;
  finish_second[Once[p]][Once[p]] (fun(u : [] :: (Once[p])).(focus p; let n = !c in defocus; n end)) {}
end end
