(* Two trees of different shapes are walked by two generators in step, and their leaves compared. *)
type tree = Leaf of int | Node of tree * tree
type step = Done | Yield of int * (unit, step) Effect.Deep.continuation
type _ Effect.t += Emit : int -> unit Effect.t

let rec make from until part =
  if until - from = 1 then Leaf from
  else
    let middle = Int.min (from + 1 + (until - from - 1) / part) (until - 1) in
    Node (make from middle part, make middle until part)

let rec each tree f = match tree with
  | Leaf value -> f value
  | Node (left, right) -> each left f; each right f

let leaves tree =
  match each tree (fun value -> Effect.perform (Emit value)) with
  | () -> Done
  | effect Emit value, k -> Yield (value, k)

let rec agreed a b count = match a, b with
  | Yield (x, more), Yield (y, others) when x = y ->
    agreed (Effect.Deep.continue more ()) (Effect.Deep.continue others ()) (count + 1)
  | _ -> count

let () =
  let a = make 0 20000 2 and b = make 0 20000 5 and total = ref 0 in
  for _ = 1 to int_of_string Sys.argv.(1) do total := !total + agreed (leaves a) (leaves b) 0 done;
  Printf.printf "%d\n" !total
