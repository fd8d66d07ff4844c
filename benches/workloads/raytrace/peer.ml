(* Traces an N x N picture of nine spheres on a plane, with shadows and three reflections.
   Prints the mean of each colour channel. *)
type vector = { x : float; y : float; z : float }
type ray = { origin : vector; direction : vector }
type shape = Sphere of vector * float | Plane of vector * float
type thing = { shape : shape; colour : vector; shine : float }

let vector x y z = { x; y; z }
let add u v = vector (u.x +. v.x) (u.y +. v.y) (u.z +. v.z)
let sub u v = vector (u.x -. v.x) (u.y -. v.y) (u.z -. v.z)
let scale u k = vector (u.x *. k) (u.y *. k) (u.z *. k)
let dot u v = u.x *. v.x +. u.y *. v.y +. u.z *. v.z
let unit u = scale u (1.0 /. sqrt (dot u u))
let light = unit (vector (-1.0) 2.0 (-1.0))

let intersect shape ray =
  let distance = match shape with
    | Sphere (centre, radius) ->
      let towards = sub centre ray.origin in
      let along = dot towards ray.direction in
      let square = along *. along -. dot towards towards +. radius *. radius in
      if square < 0.0 then -1.0 else along -. sqrt square
    | Plane (normal, offset) -> (offset -. dot normal ray.origin) /. dot normal ray.direction in
  if distance > 1e-6 && distance < 1e6 then Some distance else None

let nearest scene ray =
  List.fold_left (fun best thing -> match intersect thing.shape ray, best with
      | None, _ -> best
      | Some distance, Some (least, _) when least <= distance -> best
      | Some distance, _ -> Some (distance, thing))
    None scene

let rec trace scene ray depth = match nearest scene ray with
  | None -> vector 0.2 0.3 0.5
  | Some (distance, thing) ->
    let origin = add ray.origin (scale ray.direction distance) in
    let normal = match thing.shape with
      | Sphere (centre, _) -> unit (sub origin centre)
      | Plane (normal, _) -> normal in
    let to_light = { origin; direction = light } and facing = dot normal light in
    let dark =
      facing < 0.0 || List.exists (fun other -> Option.is_some (intersect other.shape to_light)) scene in
    let colour = scale thing.colour (if dark then 0.1 else 0.1 +. facing) in
    if depth = 0 then colour else
      let direction = sub ray.direction (scale normal (2.0 *. dot normal ray.direction)) in
      add colour (scale (trace scene { origin; direction } (depth - 1)) thing.shine)

let sphere i =
  let column = float (i mod 3) and row = float (i / 3) in
  let shape = Sphere (vector (2.5 *. column -. 2.5) 0.0 (4.0 +. 2.5 *. row), 1.0) in
  { shape; colour = vector (0.3 *. column) (0.3 *. row) 0.5; shine = 0.5 }

let () =
  let n = int_of_string Sys.argv.(1) in
  let floor = { shape = Plane (vector 0.0 1.0 0.0, -1.0); colour = vector 0.6 0.6 0.6; shine = 0.2 } in
  let scene = floor :: List.init 9 sphere in
  let size = float n and total = ref (vector 0.0 0.0 0.0) in
  for row = 0 to n - 1 do
    for column = 0 to n - 1 do
      let direction = unit (vector (float column /. size -. 0.5) (0.2 -. float row /. size) 0.8) in
      total := add !total (trace scene { origin = vector 0.0 2.0 (-1.0); direction } 3)
    done
  done;
  let mean = scale !total (1e9 /. (size *. size)) in
  List.iter (fun channel -> Printf.printf "%d\n" (truncate channel)) [ mean.x; mean.y; mean.z ]
