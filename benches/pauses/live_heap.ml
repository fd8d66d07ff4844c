(* The peer of ../scaling/live_heap.tn. *)
type tree = Leaf | Node of tree * int * tree

let rec make depth = if depth = 0 then Leaf else Node (make (depth - 1), depth, make (depth - 1))
let rec sum = function Leaf -> 0 | Node (left, value, right) -> sum left + value + sum right

let () =
  let count = int_of_string Sys.argv.(1) in
  let trees = Array.make count Leaf in
  for i = 0 to (3 * count) - 1 do trees.(i mod count) <- make 20 done;
  Printf.printf "%d\n" (Array.fold_left (fun total tree -> total + sum tree) 0 trees)
