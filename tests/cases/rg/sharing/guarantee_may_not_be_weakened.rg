<p>fun weaken(u : [] :: (rw p int => rw p string)) : [] :: (rw p int => rw p []).u //~ error
