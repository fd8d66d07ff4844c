open <p, c> = new 1 in
  share p as ((rw p int => none) (+) (rw p string => none)) || none;
  focus p //~ error
end
