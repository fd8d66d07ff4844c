let get = Bytes.get_uint8

let grey rgb out =
  for i = 0 to Bytes.length out - 1 do
    Bytes.set_uint8 out i ((77 * get rgb (3 * i) + 150 * get rgb (3 * i + 1) + 29 * get rgb (3 * i + 2)) lsr 8)
  done

let blur from out w =
  for y = 1 to w - 2 do
    for x = 1 to w - 2 do
      let sum = ref 0 in
      for dy = -1 to 1 do
        for dx = -1 to 1 do sum := !sum + get from ((y + dy) * w + x + dx) done
      done;
      Bytes.set_uint8 out (y * w + x) (!sum / 9)
    done
  done

let () =
  let n = int_of_string Sys.argv.(1) in
  let w = 256 + n mod 2 in
  let rgb = Bytes.init (3 * w * w) (fun i -> Char.chr (i * 7 mod 251)) in
  let plain = Bytes.make (w * w) '\000' and soft = Bytes.make (w * w) '\000' in
  for round = 0 to n - 1 do
    Bytes.set_uint8 rgb (round * 31 mod Bytes.length rgb) (round land 255);
    grey rgb plain;
    blur plain soft w
  done;
  Printf.printf "%d\n" (Bytes.fold_left (fun sum x -> sum + Char.code x) 0 soft)
