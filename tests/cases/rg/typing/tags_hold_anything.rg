// One tag holds tuples that are written in place, and values that are not.
//! out: {Box#{}, Box#{1}, Box#{1, 2}, Box#{3, 4}, Box#{1, 2, 3}, 7, 3}
import add
let sum = fun(boxed : Box#[int, int]).case boxed of Box#pair -> let [a, b] = pair in add a b end end in
let pair = {3, 4} in
  {Box#{}, Box#{1}, Box#{1, 2}, Box#pair, Box#{1, 2, 3}, sum Box#pair, sum Box#{1, 2}}
end end
