(* A pipe of mutable slots: the sender fills the last one, and the receiver follows from the first. *)
type slot = state ref
and state = Empty | Closed | Item of int * slot

type drained = Open of int * slot | Done of int

let burst = 100

let rec send sent last sender =
  if sent < last then begin
    let next = ref Empty in
    sender := Item (sent + 1, next);
    send (sent + 1) last next
  end else sender

let rec drain total receiver =
  match !receiver with
  | Empty -> Open (total, receiver)
  | Closed -> Done total
  | Item (item, rest) -> drain (total + item) rest

let rec finish total receiver =
  match drain total receiver with
  | Done sum -> sum
  | Open (sum, rest) -> finish sum rest

let rec pump sent count total sender receiver =
  let last = sent + burst in
  if last < count then begin
    let next = send sent last sender in
    match drain total receiver with
    | Open (sum, rest) -> pump last count sum next rest
    | Done sum -> next := Closed; sum
  end else begin
    send sent count sender := Closed;
    finish total receiver
  end

let () =
  let slot = ref Empty in
  Printf.printf "%d\n" (pump 0 (int_of_string Sys.argv.(1)) 0 slot slot)
