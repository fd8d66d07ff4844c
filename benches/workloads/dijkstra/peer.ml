(* Shortest paths from 8 sources on an N x N torus with pseudo-random weights. Places are (row, column)
   keys of hash tables, and the frontier is a persistent leftist heap. Prints the sum of all the distances
   and the greatest. *)
type 'a heap = Empty | Node of int * int * 'a * 'a heap * 'a heap

let rank = function Empty -> 0 | Node (rank, _, _, _, _) -> rank

let node priority item a b =
  if rank a >= rank b then Node (rank b + 1, priority, item, a, b)
  else Node (rank a + 1, priority, item, b, a)

let rec merge a b = match a, b with
  | Empty, _ -> b
  | _, Empty -> a
  | Node (_, p, x, a_left, a_right), Node (_, q, y, b_left, b_right) ->
    if p <= q then node p x a_left (merge a_right b) else node q y b_left (merge a b_right)

let insert heap priority item = merge (Node (1, priority, item, Empty, Empty)) heap

let torus n =
  let graph = Hashtbl.create 16 and x = ref 42 in
  for row = 0 to n - 1 do
    for column = 0 to n - 1 do
      let add edges (down, right) =
        x := !x * 48271 mod 2147483647;
        (((row + down) mod n, (column + right) mod n), 1 + !x mod 100) :: edges in
      Hashtbl.replace graph (row, column) (List.fold_left add [] [ 0, 1; 1, 0; 0, n - 1; n - 1, 0 ])
    done
  done;
  graph

let distances graph source =
  let best = Hashtbl.create 16 in
  let relax distance frontier (target, weight) = match Hashtbl.find_opt best target with
    | Some known when known <= distance + weight -> frontier
    | _ ->
      Hashtbl.replace best target (distance + weight);
      insert frontier (distance + weight) target in
  let rec visit = function
    | Empty -> best
    | Node (_, distance, place, left, right) ->
      let frontier = merge left right in
      if distance > Hashtbl.find best place then visit frontier
      else visit (List.fold_left (relax distance) frontier (Hashtbl.find graph place)) in
  Hashtbl.replace best source 0;
  visit (insert Empty 0 source)

let () =
  let n = int_of_string Sys.argv.(1) in
  let graph = torus n and total = ref 0 and greatest = ref 0 in
  for i = 0 to 7 do
    distances graph (i * n / 8, i * n / 16) |> Hashtbl.iter (fun _ distance ->
        total := !total + distance;
        greatest := Int.max !greatest distance)
  done;
  Printf.printf "%d\n%d\n" !total !greatest
