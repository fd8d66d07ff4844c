// The older capability is below the one that is wanted, but the newer one equals it.
//! out: <fun>
<X><Y>fun pick(u : [] :: (X (+) Y) :: X) : [[] :: (X (+) Y), [] :: X].{{} :: (X (+) Y), {} :: X}
