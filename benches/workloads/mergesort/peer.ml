(* 25 rounds of a generic merge sort on a list of N pseudo-random (key, position) pairs:
   all by rising key, then those with an even key by falling position. Prints a hash of each. *)
let next x = x * 48271 mod 2147483647

let rec split items left right = match items with
  | [] -> (left, right)
  | item :: rest -> split rest right (item :: left)

let rec merge before a b = match a, b with
  | [], _ -> b
  | _, [] -> a
  | x :: xs, y :: ys -> if before y x then y :: merge before a ys else x :: merge before xs b

let rec sort before items = match items with
  | [] | [ _ ] -> items
  | _ ->
    let left, right = split items [] [] in
    merge before (sort before left) (sort before right)

let checksum pairs start =
  List.map (fun (key, position) -> key + position) pairs
  |> List.fold_left (fun h v -> (h * 31 + v) mod 1000000007) start

let () =
  let n = int_of_string Sys.argv.(1) in
  let x = ref 42 and all = ref 0 and even = ref 0 in
  for _ = 1 to 25 do
    let pairs = ref [] in
    for position = 0 to n - 1 do
      x := next !x;
      pairs := (!x mod 100000, position) :: !pairs
    done;
    let sorted = sort (fun ((a : int), _) (b, _) -> a < b) !pairs in
    all := checksum sorted !all;
    let kept = List.filter (fun (key, _) -> key mod 2 = 0) sorted in
    even := checksum (sort (fun (_, (a : int)) (_, b) -> a > b) kept) !even
  done;
  Printf.printf "%d\n%d\n" !all !even
