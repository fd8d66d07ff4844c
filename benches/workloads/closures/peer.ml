(* Compiles a small imperative program to a tree of closures, and runs N rounds of its loop. *)
type e = Num of int | Var of int | Add of e * e | Mul of e * e | Rem of e * e | Less of e * e
type s = Set of int * e | Seq of s * s | While of e * s | If of e * s * s

let rec expr e : int array -> int = match e with
  | Num n -> fun _ -> n
  | Var i -> fun v -> v.(i)
  | Add (a, b) -> let a = expr a and b = expr b in fun v -> a v + b v
  | Mul (a, b) -> let a = expr a and b = expr b in fun v -> a v * b v
  | Rem (a, b) -> let a = expr a and b = expr b in fun v -> a v mod b v
  | Less (a, b) -> let a = expr a and b = expr b in fun v -> if a v < b v then 1 else 0

let rec stmt s : int array -> unit = match s with
  | Set (i, e) -> let e = expr e in fun v -> v.(i) <- e v
  | Seq (a, b) -> let a = stmt a and b = stmt b in fun v -> a v; b v
  | While (c, b) -> let c = expr c and b = stmt b in fun v -> while c v <> 0 do b v done
  | If (c, a, b) -> let c = expr c and a = stmt a and b = stmt b in fun v -> if c v <> 0 then a v else b v

let () =
  let n = int_of_string Sys.argv.(1) and v = [| 0; 0 |] in
  let mix = Set (1, Rem (Add (Mul (Var 1, Num 31), Var 0), Num 1000003)) in
  let body = Seq (If (Rem (Var 0, Num 3), mix, Set (1, Add (Var 1, Num 1))), Set (0, Add (Var 0, Num 1))) in
  stmt (While (Less (Var 0, Num n), body)) v;
  Printf.printf "%d\n" v.(1)
