open <p, c> = new 1 in
  share p as ((rw p int => rw p int) (+) (rw p string => none)) || none;
  use p in focus p end; //~ error
  defocus
end
