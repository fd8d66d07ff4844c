import less
case less 1 2 of
  True#_ -> 1
| False#_ -> "one" //~ error
end
