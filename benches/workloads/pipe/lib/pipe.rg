// A pipe whose slots are each shared by the sending end, which fills one once, and the receiving end, which frees it.
import add
import less

typedef Vacant<s> = rw s !(Empty#[])
typedef Ended<s> = rw s !(Closed#[])
typedef Filled<s> = rw s (Item#[int, Receiver])
typedef Fill<s> = Vacant[s] => (Filled[s] (+) Ended[s])
typedef Watch<s> = (Vacant[s] => Vacant[s] ; Watch[s]) (+) (Filled[s] => none) (+) (Ended[s] => none)
typedef Sender = exists s.ref s :: (Fill[s])
typedef Receiver = exists s.ref s :: (Watch[s])

let burst = 100 in
let connect = fun connect(u : []) : [Sender, Receiver].
  open <s, slot> = new Empty#{} in
    share s as (Fill[s]) || (Watch[s]);
    {<s, slot :: (Fill[s])>, <s, slot :: (Watch[s])>}
  end
in
// Sends the numbers above `sent`, up to `last`.
let send = fun send(sent : int, last : int, sender : Sender) : Sender.
  case less sent last of
    False#_ -> sender
  | True#_ ->
      open <s, slot> = sender in
        focus s;
        let [next_sender, next_receiver] = connect {} in
          slot := Item#{add sent 1, next_receiver};
          defocus;
          send (add sent 1) last next_sender
        end
      end
  end
in
let close = fun(sender : Sender).
  open <s, slot> = sender in focus s; slot := Closed#{}; defocus end
in
// Adds what is in the pipe to `total`.
let drain = fun drain(total : int, receiver : Receiver) : Open#[int, Receiver] + Done#int.
  open <s, slot> = receiver in
    use s in
      focus s;
      case !slot of
        Empty#_ -> defocus; Open#{total, <s, slot :: (Watch[s])>}
      | Closed#_ -> defocus; delete slot; Done#total
      | Item#both -> defocus; delete slot; let [item, rest] = both in drain (add total item) rest end
      end
    end
  end
in
let finish = fun finish(total : int, receiver : Receiver) : int.
  case drain total receiver of
    Done#sum -> sum
  | Open#both -> let [sum, rest] = both in finish sum rest end
  end
in
let pump = fun pump(sent : int, count : int, total : int, sender : Sender, receiver : Receiver) : int.
  let last = add sent burst in
    case less last count of
      False#_ -> close (send sent count sender); finish total receiver
    | True#_ ->
        let next = send sent last sender in
          case drain total receiver of
            Open#both -> let [sum, rest] = both in pump last count sum next rest end
          | Done#sum -> close next; sum
          end
        end
    end
  end
in
  {carry = fun(count : int).let [sender, receiver] = connect {} in pump 0 count 0 sender receiver end}
end end end end end end end
