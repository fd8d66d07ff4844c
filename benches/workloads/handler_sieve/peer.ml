type _ Effect.t += Prime : int -> bool Effect.t

let rec primes i n sum =
  if i >= n then sum
  else if Effect.perform (Prime i) then
    match primes (i + 1) n (sum + i) with
    | result -> result
    | effect Prime e, k -> Effect.Deep.continue k (e mod i <> 0 && Effect.perform (Prime e))
  else primes (i + 1) n sum

let () =
  Printf.printf "%d\n"
    (match primes 2 (int_of_string Sys.argv.(1)) 0 with
     | result -> result
     | effect Prime _, k -> Effect.Deep.continue k true)
