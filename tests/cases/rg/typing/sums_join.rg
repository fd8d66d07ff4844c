//! out: Some#B#2
import less
case less 2 1 of True#_ -> Some#A#1 | False#_ -> case less 1 2 of True#_ -> Some#B#2 | False#_ -> None#{} end end
