// Both alternatives owe the same, so their focus can outlast the `use`.
//! out: 2
//! stat: manual_live: 0
typedef Last<p> = rw p int => none
typedef Reset<p> = (rw p int => rw p int ; Last[p]) (+) (rw p string => rw p int ; Last[p])
open <p, c> = new 1 in
  share p as (Reset[p]) || none;
  use p in focus p end;
  use p in c := 2; {} end;
  defocus; focus p; defocus;
  delete c
end
