typedef At<p, S> = rw p !S
typedef Ping<p> = (At[p, A#[]] => At[p, B#[]] ; Ping[p]) (+) (At[p, B#[]] => At[p, B#[]] ; Ping[p]) (+) (At[p, C#[]] => At[p, D#[]])
typedef Pong<p> = (At[p, B#[]] => At[p, C#[]] ; Pong[p]) (+) (At[p, A#[]] => At[p, A#[]] ; Pong[p]) (+) (At[p, C#[]] => At[p, C#[]] ; Pong[p])
open <p, c> = new A#{} in
  share p as (Ping[p]) || (Pong[p]) //~ error
end
