// A producer and a consumer that know only their own end of the pipe in `pipe.rg`, which is repeated here.
//! out: 1
//! out: 4
//! out: 9
//! out: total
//! out: 14
//! stat: manual_live: 0
import println
import add
import mul
import less

typedef Writer<W> = ![put : !(int :: W -o [] :: W), close : !([] :: W -o [])]
typedef Reader<R> = ![poll : !([] :: R -o Nothing#([] :: R) + Got#(int :: R) + Over#[])]

typedef Vacant<s> = rw s !(Vacant#[])
typedef Sealed<s> = rw s !(Sealed#[])
typedef Loaded<s> = rw s (Loaded#[int, Front])
// The writer acts on a slot once, and may choose how. The reader waits for that, and then owns the slot.
typedef Write<s> = Vacant[s] => (Loaded[s] (+) Sealed[s])
typedef Read<s> = (Vacant[s] => Vacant[s] ; Read[s]) (+) (Loaded[s] => none) (+) (Sealed[s] => none)
typedef Back = exists s.ref s :: (Write[s])
typedef Front = exists s.ref s :: (Read[s])

let new_slot = fun new_slot(u : []) : [Back, Front].
  open <s, slot> = new Vacant#{} in
    share s as (Write[s]) || (Read[s]);
    {<s, slot :: (Write[s])>, <s, slot :: (Read[s])>}
  end
in
let new_pipe = fun(u : []).
  let [first_back, first_front] = new_slot {} in
  open <b, back> = new first_back in
  open <f, front> = new first_front in
    <rw b Back : Writing, <rw f Front : Reading, {
      put = fun put(item : int :: rw b Back) : [] :: rw b Back.
        open <s, slot> = !back in
          focus s;
          let [next_back, next_front] = new_slot {} in
            slot := Loaded#{item, next_front};
            defocus;
            back := next_back
          end
        end,
      close = fun close(u : [] :: rw b Back) : [].
        open <s, slot> = delete back in focus s; slot := Sealed#{}; defocus end,
      poll = fun poll(u : [] :: rw f Front) : Nothing#([] :: rw f Front) + Got#(int :: rw f Front) + Over#[].
        open <s, slot> = !front in
          use s in
            focus s;
            case !slot of
              Vacant#_ -> defocus; front := <s, slot :: (Read[s])>; Nothing#({} :: rw f Front)
            | Sealed#_ -> defocus; delete slot; delete front; Over#{}
            | Loaded#both ->
                defocus;
                delete slot;
                let [item, rest] = both in front := rest; Got#(item :: rw f Front) end
            end
          end
        end
    } :: (rw b Back * rw f Front)>>
  end end end
in
let send_squares = fun send_squares<W>(writer : Writer[W], n : int, last : int :: W) : [].
  case less last n of
    True#_ -> writer.close {}
  | False#_ -> writer.put (mul n n); send_squares[W] writer (add n 1) last
  end
in
// No type says that the pipe has been closed, so this polls until it is.
let take_all = fun take_all<R>(reader : Reader[R], total : int :: R) : int.
  case reader.poll {} of
    Over#_ -> total
  | Nothing#_ -> take_all[R] reader total
  | Got#item -> take_all[R] reader (add total (println[int] item))
  end
in
  open <Writing, half> = new_pipe {} in
  open <Reading, pipe> = half in
    send_squares[Writing] pipe 1 3;
    let total = take_all[Reading] pipe 0 in println[string] "total"; total end
  end end
end end end end
