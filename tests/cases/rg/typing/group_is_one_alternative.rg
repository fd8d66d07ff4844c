//! out: <fun>
<p><q>fun widen(x : [] :: (rw p int * rw q int)) : [] :: ((rw q int * rw p int) (+) none).x
