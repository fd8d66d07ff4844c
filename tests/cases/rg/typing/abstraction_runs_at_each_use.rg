//! out: before
//! out: run
//! out: run
//! out: <fun>
import println
let make = <X>(println[string] "run"; new 1) in
  println[string] "before";
  open <p, a> = make[int] in delete a end;
  open <p, b> = make[int] in delete b end;
  make
end
