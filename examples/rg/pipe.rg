// A pipe whose two ends look independent, though they share the last slot of a list. Packing hides that: a client
// sees only the abstract capabilities `Writing` and `Reading`.
//! out: Nothing#{}
//! out: Got#7
//! out: Over#{}
//! stat: manual_live: 0
import println
import abort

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
  open <Writing, half> = new_pipe {} in
  open <Reading, pipe> = half in
    let report = fun report(u : [] :: Reading) : [] :: Reading.
      case pipe.poll {} of
        Nothing#_ -> println[[]] Nothing#{}
      | Got#item -> println[[]] Got#item
      | Over#_ -> fun never(u : []) : [] :: Reading.(abort[none] "closed too soon"; never {}) {}
      end
    in
      report {};
      pipe.put 7;
      pipe.close {};
      report {};
      case pipe.poll {} of
        Over#_ -> Over#{}
      | Nothing#_ -> abort[Reading] "still open"
      | Got#_ -> abort[Reading] "an item too many"
      end
    end
  end end
end end
