(* Parser combinators evaluate 16 pseudo-random arithmetic expressions in turn, N in all, modulo a prime.
   Prints the total length of their text and a hash of their values. *)

(* The wrapper keeps OCaml from making each combinator a partial application. *)
type 'a parser = { run : string -> int -> ('a * int) option } [@@unboxed]

let modulus = 1000003

let satisfy test = { run = fun text at ->
  if at < String.length text && test text.[at] then Some (text.[at], at + 1) else None }

let symbol (wanted : char) = satisfy (fun c -> c = wanted)

let map p f = { run = fun text at -> match p.run text at with
  | None -> None
  | Some (value, stop) -> Some (f value, stop) }

let pair p q = { run = fun text at -> match p.run text at with
  | None -> None
  | Some (a, middle) -> match q.run text middle with
    | None -> None
    | Some (b, stop) -> Some ((a, b), stop) }

let either p q = { run = fun text at -> match p.run text at with
  | None -> q.run text at
  | found -> found }

let many p =
  let rec repeat text at items = match p.run text at with
    | None -> Some (List.rev items, at)
    | Some (item, stop) -> repeat text stop (item :: items) in
  { run = fun text at -> repeat text at [] }

let apply left = function
  | '+', right -> (left + right) mod modulus
  | '-', right -> (left - right + modulus) mod modulus
  | _, right -> left * right mod modulus

let chain operand operator =
  map (pair operand (many (pair operator operand)))
    (fun (first, steps) -> List.fold_left apply first steps)

let grammar () =
  let expression = ref { run = fun _ _ -> None } in
  let nested = { run = fun text at -> !expression.run text at } in
  let digit = map (satisfy (fun c -> c >= '0' && c <= '9')) (fun c -> Char.code c - 48) in
  let number = map (pair digit (many digit))
      (fun (first, rest) -> List.fold_left (fun v d -> v * 10 + d) first rest) in
  let group = map (pair (symbol '(') (pair nested (symbol ')'))) (fun (_, (value, _)) -> value) in
  let term = chain (either number group) (symbol '*') in
  expression := chain term (either (symbol '+') (symbol '-'));
  !expression

let seed = ref 42
let random limit = seed := !seed * 48271 mod 2147483647; !seed mod limit

let rec generate depth =
  if depth = 0 then string_of_int (random 1000) else
    let left = generate (depth - 1) in
    let right = generate (depth - 1) in
    match random 3 with
    | 0 -> "(" ^ left ^ "+" ^ right ^ ")"
    | 1 -> left ^ "-" ^ right
    | _ -> left ^ "*" ^ right

let () =
  let n = int_of_string Sys.argv.(1) in
  let texts = Array.init 16 (fun _ -> generate 6) in
  let expression = grammar () and length = ref 0 and h = ref 0 in
  for i = 0 to n - 1 do
    let value, stop = Option.get (expression.run texts.(i mod 16) 0) in
    length := !length + stop;
    h := (!h * 31 + value) mod 1000000007
  done;
  Printf.printf "%d\n%d\n" !length !h
