// With `none` for `X`, the state is an unstable choice between two steps.
typedef OnInt<p> = rw p int => rw p int
typedef OnText<p> = rw p string => rw p string
typedef Take<p, X> = ((OnInt[p]) * X => none) (+) ((OnText[p]) * X => none)
let unzip = <p><X>fun(u : [] :: (((OnInt[p]) * X) (+) ((OnText[p]) * X))).(
  share ((OnInt[p]) * X) (+) ((OnText[p]) * X) as (Take[p, X]) || none //~ error
) in
  <p>(unzip[p][none])
end
