// A borrower uses a cell as often as it likes, and then gives it up. The lender polls until then, and owns it again.
//! out: still on loan
//! out: 12
//! stat: manual_live: 0
import println
import add

typedef Out<b> = rw b !(Out#int)
typedef Back<b> = rw b !(Back#int)
typedef Borrow<b> = (Out[b] => Out[b] ; Borrow[b]) & (Out[b] => Back[b])
typedef Lend<b> = (Out[b] => Out[b] ; Lend[b]) (+) (Back[b] => none)
typedef Answer<b> = Pages#int + Later#([] :: (Lend[b]))

open <b, book> = new Out#0 in
  let read = fun(pages : int :: (Borrow[b])).
    use Out[b] => Out[b] ; Borrow[b] in
      focus b;
      case !book of Out#sofar -> book := Out#(add sofar pages); defocus end
    end
  in
  let give_back = fun(u : [] :: (Borrow[b])).
    use Out[b] => Back[b] in
      focus b;
      case !book of Out#total -> book := Back#total; defocus end
    end
  in
  let ask = fun ask(u : [] :: (Lend[b])) : Answer[b].
    use b in
      focus b;
      case !book of
        Out#_ -> defocus; println[string] "still on loan"; Later#({} :: (Lend[b]))
      | Back#total -> defocus; delete book; Pages#total
      end
    end
  in
  let wait = fun wait(answer : Answer[b]) : int.
    case answer of Pages#total -> total | Later#_ -> wait (ask {}) end
  in
    share b as (Borrow[b]) || (Lend[b]);
    read 5;
    let answer = ask {} in
      read 7;
      give_back {};
      wait answer
    end
  end end end end
end
