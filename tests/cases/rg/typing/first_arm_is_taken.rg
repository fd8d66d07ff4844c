//! out: 1
case A#{} of A#_ -> 1 | A#_ -> nonsense end
