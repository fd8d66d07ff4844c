<p><q>fun forget(x : int :: rw p int :: rw q int) : int :: rw p int.x //~ error
