import less
open <p, c> = new 1 in
  share p as (rw p int => none) || none;
  focus p;
  case less 1 2 of
    True#_ -> defocus
  | False#_ -> {} //~ error
  end
end
