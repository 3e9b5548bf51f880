"""Which methods run, in what order and from where, and the driver that has the check judge them."""
