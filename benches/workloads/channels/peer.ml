(* A ring of 200 green threads that pass a token along over one-place channels, N times round. *)
type channel = { mutable value : int option; mutable waiting : (int, unit) Effect.Deep.continuation option }
type _ Effect.t += Wait : channel -> int Effect.t

let ready : (unit -> unit) Queue.t = Queue.create ()

let send channel value = match channel.waiting with
  | Some k -> channel.waiting <- None; Queue.push (fun () -> Effect.Deep.continue k value) ready
  | None -> channel.value <- Some value

let receive channel = match channel.value with
  | Some value -> channel.value <- None; value
  | None -> Effect.perform (Wait channel)

let () =
  let n = int_of_string Sys.argv.(1) and channels = Array.init 200 (fun _ -> { value = None; waiting = None }) in
  for id = 0 to 199 do
    let body () = for _ = 1 to n do send channels.((id + 1) mod 200) ((receive channels.(id) + id) land 0xffff) done in
    Queue.push (fun () -> match body () with () -> () | effect Wait channel, k -> channel.waiting <- Some k) ready
  done;
  send channels.(0) 1;
  while not (Queue.is_empty ready) do Queue.pop ready () done;
  Printf.printf "%d\n" (Option.get channels.(0).value)
