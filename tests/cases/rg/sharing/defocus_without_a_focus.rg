defocus //~ error
