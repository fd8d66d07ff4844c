(* Levenshtein distances between pseudo-random sequences over four letters: one of each length up to N
   against one of length N, each in a whole table of rows. Prints the sum of the distances. *)
let seed = ref 42

let sequence length =
  Array.init length (fun _ ->
      seed := !seed * 48271 mod 2147483647;
      !seed mod 4)

let distance (a : int array) (b : int array) =
  let rows = Array.length a and columns = Array.length b in
  let table = Array.make_matrix (rows + 1) (columns + 1) 0 in
  for i = 0 to rows do table.(i).(0) <- i done;
  for j = 0 to columns do table.(0).(j) <- j done;
  for i = 1 to rows do
    for j = 1 to columns do
      let cost = Bool.to_int (a.(i - 1) <> b.(j - 1)) in
      let gap = Int.min table.(i - 1).(j) table.(i).(j - 1) + 1 in
      table.(i).(j) <- Int.min gap (table.(i - 1).(j - 1) + cost)
    done
  done;
  table.(rows).(columns)

let () =
  let n = int_of_string Sys.argv.(1) and total = ref 0 in
  for length = 1 to n do
    let a = sequence length in
    let b = sequence n in
    total := !total + distance a b
  done;
  Printf.printf "%d\n" !total
