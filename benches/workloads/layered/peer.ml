open Effect
open Effect.Deep

type _ Effect.t +=
  | Burn : int -> unit Effect.t | Ask : int Effect.t | Tell : int -> unit Effect.t
  | Get : int Effect.t | Put : int -> unit Effect.t

let rec count n =
  perform (Burn 1);
  if n < 2 then (perform (Put (perform Get + n)); perform Ask)
  else (perform (Tell n); let first = count (n - 1) in first + count (n - 2))

let () =
  let log = ref 0 and cell = ref 0 and fuel = ref 1000000000 in
  let state () = try count (int_of_string Sys.argv.(1)) with
    | effect Get, k -> continue k !cell
    | effect Put value, k -> cell := value; continue k () in
  let writer () = try state () with effect Tell entry, k -> log := !log + entry; continue k () in
  let reader () = try writer () with effect Ask, k -> continue k 3 in
  let result = try reader () with
    | effect Burn cost, k -> if !fuel < cost then -1 else (fuel := !fuel - cost; continue k ()) in
  Printf.printf "%d %d %d\n" result !log !cell
