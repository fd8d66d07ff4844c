open <p, c> = new "text" in
  share p as (rw p int => rw p int) || none //~ error
end
