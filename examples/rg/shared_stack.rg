// A stack with two abstract states, shared so that it only gets fuller: after its first step, an alias knows that
// there is an item to pop, whatever the others do.
//! out: {2, 20}
import mul

typedef Items = Bottom#[] + Top#[int, Below]
typedef Below = exists b.ref b :: rw b Items
typedef Bare<h> = rw h !(Bottom#[])
typedef Stocked<h> = rw h (Top#[int, Below])

typedef Keep<Full> = Full => Full ; Keep[Full]
typedef Stock<Empty, Full> = (Empty (+) Full) => Full ; Keep[Full]

let new_stack = fun(u : []).
  open <h, head> = new Bottom#{} in
    <Bare[h] : Empty, <Stocked[h] : Full, {
      push = fun push(item : int :: (Bare[h] (+) Stocked[h])) : [] :: (Stocked[h]).
        use h in head := Top#{item, new !head}; {} end,
      pop = fun pop(u : [] :: (Stocked[h])) : int :: (Bare[h] (+) Stocked[h]).
        case !head of Top#top ->
          let [item, below] = top in
            open <b, rest> = below in
              case delete rest of
                Bottom#_ -> head := Bottom#{}; item
              | Top#next -> head := Top#next; item
              end
            end
          end
        end
    } :: (Bare[h])>>
  end
in
  open <Empty, half> = new_stack {} in
  open <Full, stack> = half in
    // Replaces the top item by ten times itself. The stack may be empty in between, which no other alias sees.
    let scale = fun(u : [] :: (Keep[Full])).(
      focus Full;
      let item = stack.pop {} in
        stack.push (mul item 10);
        defocus;
        item
      end
    ) in
      share Empty as (Stock[Empty, Full]) || (Stock[Empty, Full]);
      focus (Empty (+) Full); stack.push 1; defocus;
      focus (Empty (+) Full); stack.push 2; defocus;
      {scale {}, scale {}}
    end
  end end
end
