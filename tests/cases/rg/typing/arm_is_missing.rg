import less
case less 1 2 of True#_ -> 1 end //~ error
