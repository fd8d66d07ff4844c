//! out: 2
//! stat: manual_live: 0
open <p, c> = new 1 in
  let later = <X>(c := 2) in later[int]; delete c end
end
