(* Infers the type of a generated term N times, by unification with path compression. *)
type cell = { mutable link : ty option }
and ty = Int | Arrow of ty * ty | Pair of ty * ty | Unknown of int * cell
type term = Num | Var of string | Lam of string * term | App of term * term | Both of term * term | Plus of term * term
exception Clash

let rec find t = match t with
  | Unknown (_, ({ link = Some u } as c)) -> let r = find u in c.link <- Some r; r
  | _ -> t

let rec occurs (id : int) t = match find t with
  | Int -> false
  | Arrow (a, b) | Pair (a, b) -> occurs id a || occurs id b
  | Unknown (j, _) -> id = j

let rec unify a b = match find a, find b with
  | Int, Int -> ()
  | Arrow (a, b), Arrow (c, d) | Pair (a, b), Pair (c, d) -> unify a c; unify b d
  | Unknown (i, _), Unknown (j, _) when i = j -> ()
  | Unknown (i, c), t | t, Unknown (i, c) -> if occurs i t then raise Clash; c.link <- Some t
  | _ -> raise Clash

let next = ref 0
let fresh () = incr next; Unknown (!next, { link = None })

let rec lookup env (x : string) = match env with
  | [] -> raise Clash
  | (y, t) :: rest -> if x = y then t else lookup rest x

let rec infer env = function
  | Num -> Int
  | Var x -> lookup env x
  | Lam (x, b) -> let t = fresh () in Arrow (t, infer ((x, t) :: env) b)
  | App (f, a) -> let r = fresh () in let tf = infer env f in unify tf (Arrow (infer env a, r)); r
  | Both (a, b) -> let ta = infer env a in Pair (ta, infer env b)
  | Plus (a, b) -> unify (infer env a) Int; unify (infer env b) Int; Int

let rec make d =
  if d = 0 then Plus (Var "top", Num)
  else
    let x = "var" ^ string_of_int d in
    let apply = Lam ("f", Lam (x, Plus (App (Var "f", Var x), make (d - 1)))) in
    App (App (apply, Lam ("y", Plus (Var "y", make (d - 1)))), Num)

let () =
  let e = Lam ("top", make 9) in
  for _ = 1 to int_of_string Sys.argv.(1) do ignore (infer [] e) done;
  Printf.printf "%d\n" !next
