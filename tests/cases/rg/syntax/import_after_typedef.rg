typedef Number = int
import add //~ error
1
