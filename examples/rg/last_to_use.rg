// Two people leave a room in either order. The first says so, and the last finds that and frees the cell.
//! out: Ada leaves
//! out: Bo turns off the light after Ada
//! out: {}
//! stat: manual_live: 0
import println
import concat

typedef Leave<r> = (rw r !(Both#[]) => rw r !(Gone#string)) (+) (rw r !(Gone#string) => none)
typedef Key = exists r.ref r :: (Leave[r])

let leave = fun(name : string, key : Key).
  open <r, room> = key in
    use r in
      focus r;
      case !room of
        Both#_ -> room := Gone#name; defocus; println[string] (concat name " leaves")
      | Gone#other -> defocus; delete room; println[string] (concat name (concat " turns off the light after " other))
      end
    end
  end
in
  open <r, room> = new Both#{} in
    share r as (Leave[r]) || (Leave[r]);
    leave "Ada" <r, room :: (Leave[r])>;
    leave "Bo" <r, room :: (Leave[r])>;
    {}
  end
end
