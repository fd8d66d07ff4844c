let sequence seed = Array.init 2000 (fun _ -> seed := !seed * 48271 mod 2147483647; !seed mod 4)

let longest (a : int array) b =
  let columns = Array.length b in
  let above = ref (Array.make (columns + 1) 0) and row = ref (Array.make (columns + 1) 0) in
  for i = 0 to Array.length a - 1 do
    let last = !above and next = !row in
    for j = 0 to columns - 1 do
      next.(j + 1) <- if a.(i) = b.(j) then last.(j) + 1 else Int.max last.(j + 1) next.(j)
    done;
    above := next;
    row := last
  done;
  !above.(columns)

let () =
  let seed = ref 42 and total = ref 0 in
  for _ = 1 to int_of_string Sys.argv.(1) do
    let a = sequence seed in
    let b = sequence seed in
    total := !total + longest a b
  done;
  Printf.printf "%d\n" !total
