// A job of two cells, a flag and a payload, passes through three workers. It is split in two, and then one half is
// split again, which extends its last step.
//! out: the squarer waits
//! out: the archivist waits
//! out: 144
//! stat: manual_live: 0
import println
import mul

typedef Idle<f, d> = rw f !(Idle#[]) * rw d []
typedef Raw<f, d> = rw f !(Raw#[]) * rw d int
typedef Ready<f, d> = rw f !(Ready#[]) * rw d !(Square#int)

typedef Intake<f, d> = Idle[f, d] => Raw[f, d]
typedef Backend<f, d> = (Idle[f, d] => Idle[f, d] ; Backend[f, d]) (+) (Raw[f, d] => none)
typedef Squarer<f, d> = (Idle[f, d] => Idle[f, d] ; Squarer[f, d]) (+) (Raw[f, d] => Ready[f, d])
typedef Archivist<f, d> =
  (Idle[f, d] => Idle[f, d] ; Archivist[f, d]) (+) (Raw[f, d] => Raw[f, d] ; Archivist[f, d]) (+) (Ready[f, d] => none)

// A worker that cannot go on yet hands its protocol back.
typedef Attempt<Result, Protocol> = Finished#Result + Again#([] :: Protocol)

open <f, flag> = new Idle#{} in
open <d, data> = new {} in
  let square = fun square(u : [] :: (Squarer[f, d])) : Attempt[[], Squarer[f, d]].
    use Squarer[f, d] in
      focus f;
      case !flag of
        Idle#_ -> defocus; println[string] "the squarer waits"; Again#({} :: (Squarer[f, d]))
      | Raw#_ -> data := Square#(mul !data !data); flag := Ready#{}; defocus; Finished#{}
      end
    end
  in
  let archive = fun archive(u : [] :: (Archivist[f, d])) : Attempt[int, Archivist[f, d]].
    use Archivist[f, d] in
      focus f;
      case !flag of
        Idle#_ -> defocus; println[string] "the archivist waits"; Again#({} :: (Archivist[f, d]))
      | Raw#_ -> defocus; println[string] "the archivist waits"; Again#({} :: (Archivist[f, d]))
      | Ready#_ -> defocus; delete flag; case delete data of Square#n -> Finished#n end
      end
    end
  in
  let insist = fun insist<R><P>(worker : !([] :: P -o (Attempt[R, P])), attempt : Attempt[R, P]) : R.
    case attempt of Finished#result -> result | Again#_ -> insist[R][P] worker (worker {}) end
  in
    share Idle[f, d] as (Intake[f, d]) || (Backend[f, d]);
    share Backend[f, d] as (Squarer[f, d]) || (Archivist[f, d]);
    let squaring = square {} in
      focus (Idle[f, d]); data := 12; flag := Raw#{}; defocus;
      let archiving = archive {} in
        insist[[]][Squarer[f, d]] square squaring;
        insist[int][Archivist[f, d]] archive archiving
      end
    end
  end end end
end end
