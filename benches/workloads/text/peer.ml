(* Writes N pages of 50 comma-separated orders, and reads each back to make a report with an entry for
   each order. Prints the total length of the reports and a hash of them. *)
let names = [| "apple"; "fig"; "cherry"; "pear"; "quince"; "plum"; "apricot"; "lime" |]

let seed = ref 42
let random limit = seed := !seed * 48271 mod 2147483647; !seed mod limit

let order _ =
  let name = names.(random 8) in
  let count = random 100 in
  let price = random 100000 in
  String.concat ", " [ name; string_of_int count; string_of_int price ]

let summarise line = match List.map String.trim (String.split_on_char ',' line) with
  | [ name; count; price ] ->
    String.uppercase_ascii name ^ ": " ^ string_of_int (int_of_string count * int_of_string price)
  | _ -> failwith "not an order"

let checksum text start =
  let h = ref start in
  for i = 0 to String.length text - 1 do h := (!h * 31 + Char.code text.[i]) land 0x3fffffff done;
  !h

let () =
  let n = int_of_string Sys.argv.(1) in
  let length = ref 0 and h = ref 0 in
  for _ = 1 to n do
    let page = String.concat "\n" (List.init 50 order) in
    let report = String.split_on_char '\n' page |> List.map summarise |> String.concat "; " in
    length := !length + String.length report;
    h := checksum report !h
  done;
  Printf.printf "%d\n%d\n" !length !h
