open <p, c> = new 1 in
  share p as (rw p int => none) || none;
  use rw p int => rw p string ; rw p int => none in {} end //~ error
end
