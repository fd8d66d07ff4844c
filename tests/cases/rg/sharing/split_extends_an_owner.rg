//! out: 1
//! stat: manual_live: 0
typedef Busy<p> = rw p !(Busy#int)
typedef Done<p> = rw p !(Done#int)
typedef Wait<p> = (Busy[p] => Busy[p] ; Wait[p]) (+) (Done[p] => none)
open <p, c> = new Busy#1 in
  share p as (Busy[p] => none) || none;
  share p as (Busy[p] => Done[p]) || (Wait[p]);
  focus p; case !c of Busy#n -> c := Done#n; defocus end;
  fun collect(u : [] :: (Wait[p])) : int.use p in
    focus p;
    case !c of Busy#_ -> defocus; collect {} | Done#n -> defocus; delete c; n end
  end {}
end
