//! out: <fun>
<p>fun weaken(u : [] :: (rw p int => rw p string)) : [] :: (rw p [] => rw p string).u
