(* Differentiates N pseudo-random expressions twice, and simplifies after each step by rules that
   throw when they do not apply. Prints the total size of the results and a hash of the sizes. *)
type term =
  | Number of int | Variable of string
  | Add of term * term | Mul of term * term | Power of term * int
exception No_match

let modulus = 10007

let rec derive term name = match term with
  | Number _ -> Number 0
  | Variable other -> Number (if other = name then 1 else 0)
  | Add (a, b) -> Add (derive a name, derive b name)
  | Mul (a, b) -> Add (Mul (derive a name, b), Mul (a, derive b name))
  | Power (a, k) -> Mul (Mul (Number k, Power (a, k - 1)), derive a name)

let rewrite = function
  | Add (Number a, Number b) -> Number ((a + b) mod modulus)
  | Mul (Number a, Number b) -> Number (a * b mod modulus)
  | Mul (Number 0, _) -> Number 0
  | Add (Number 0, a) | Mul (Number 1, a) | Power (a, 1) -> a
  | Add (a, Number k) -> Add (Number k, a)
  | Mul (a, Number k) -> Mul (Number k, a)
  | Mul (Number a, Mul (Number b, c)) -> Mul (Number (a * b mod modulus), c)
  | Add (a, b) when a = b -> Mul (Number 2, a)
  | Mul (a, b) when a = b -> Power (a, 2)
  | Power (Power (a, j), k) -> Power (a, j * k)
  | _ -> raise_notrace No_match

let rec settle term = try settle (rewrite term) with No_match -> term

let rec simplify term = match term with
  | Add (a, b) -> settle (Add (simplify a, simplify b))
  | Mul (a, b) -> settle (Mul (simplify a, simplify b))
  | Power (a, k) -> settle (Power (simplify a, k))
  | _ -> term

let rec size = function
  | Number _ | Variable _ -> 1
  | Add (a, b) | Mul (a, b) -> 1 + size a + size b
  | Power (a, _) -> 1 + size a

let seed = ref 42
let random limit = seed := !seed * 48271 mod 2147483647; !seed mod limit

let rec generate depth = match depth, random 5 with
  | 0, (0 | 1) -> Variable "x"
  | 0, 2 -> Variable "y"
  | 0, _ -> Number (random 4)
  | _, (0 | 1) -> let a = generate (depth - 1) in Add (a, generate (depth - 1))
  | _, (2 | 3) -> let a = generate (depth - 1) in Mul (a, generate (depth - 1))
  | _ -> Power (generate (depth - 1), 3)

let () =
  let n = int_of_string Sys.argv.(1) in
  let total = ref 0 and h = ref 0 in
  for _ = 1 to n do
    let first = simplify (derive (generate 6) "x") in
    let nodes = size (simplify (derive first "y")) in
    total := !total + nodes;
    h := (!h * 31 + nodes) mod 1000000007
  done;
  Printf.printf "%d\n%d\n" !total !h
