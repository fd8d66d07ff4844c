(* A round-robin scheduler of 100 green threads. Each takes N steps of its own generator, and yields once
   or twice after each. Prints a hash of the steps in the order taken, and the total of the threads' sums.
   The threads are in continuation-passing style. *)
type 'a queue = { mutable front : 'a list; mutable back : 'a list }
type shared = { mutable trace : int; mutable total : int }

let push queue item = queue.back <- item :: queue.back

let pop queue =
  if queue.front == [] then begin
    queue.front <- List.rev queue.back;
    queue.back <- []
  end;
  match queue.front with
  | [] -> None
  | item :: rest -> queue.front <- rest; Some item

let rec run ready = match pop ready with
  | None -> ()
  | Some resume -> resume (); run ready

let work ready shared id steps =
  let rec loop left x sum =
    if left = 0 then shared.total <- shared.total + sum else begin
      let x = x * 48271 mod 2147483647 in
      let sum = sum + x land 255 in
      shared.trace <- (shared.trace * 31 + x) land 0x3fffffff;
      push ready (fun () ->
          if x land 3 = 0 then push ready (fun () -> loop (left - 1) x sum)
          else loop (left - 1) x sum)
    end in
  loop steps (42 + id) 0

let () =
  let n = int_of_string Sys.argv.(1) in
  let ready = { front = []; back = [] } and shared = { trace = 0; total = 0 } in
  for id = 0 to 99 do push ready (fun () -> work ready shared id n) done;
  run ready;
  Printf.printf "%d\n%d\n" shared.trace shared.total
