// Visitors can only count up. So once the keeper has counted, it knows that the counter is not zero until it resets
// it, and its second step needs no arm for `Zero`.
//! out: 3
//! out: 2
import println
import add

typedef Any<c> = rw c !(Zero#[] + Count#int)
typedef Positive<c> = rw c !(Count#int)
typedef Visitor<c> = Any[c] => Positive[c] ; Visitor[c]
typedef Keeper<c> = Any[c] => Positive[c] ; Positive[c] => Any[c] ; Keeper[c]

open <c, counter> = new Zero#{} in
  let count = fun(u : [] :: (Any[c])).(
    counter := case !counter of Zero#_ -> Count#1 | Count#n -> Count#(add n 1) end;
    {}
  ) in
  let visit = fun(u : [] :: (Visitor[c])).(focus c; count {}; defocus) in
  let unlock = fun(u : [] :: (Keeper[c])).(focus c; count {}; defocus) in
  let lock = fun(u : [] :: (Positive[c] => Any[c] ; Keeper[c])).(
    focus c;
    case counter := Zero#{} of Count#n -> defocus; n end
  ) in
    share c as (Keeper[c]) || (Visitor[c]);
    unlock {}; visit {}; visit {};
    println[int] (lock {});
    visit {}; unlock {};
    lock {}
  end end end end
end
