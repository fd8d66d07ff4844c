import add
import add //~ error
1
