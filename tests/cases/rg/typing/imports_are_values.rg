//! out: 7
//! out: {"ab", <fun>, True#{}}
import println
import add
import concat
import less
let apply = <A><B>fun(f : A -o B, a : A).(f a) in
  apply[int][int] (println[int]) (apply[int][int] (add 3) 4);
  {apply[string][string -o string] concat "a" "b", println, apply[int][!(True#[] + False#[])] (less 1) 2}
end
