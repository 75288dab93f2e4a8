"""What every system on a state graph shares, whatever its time: the use of state elimination."""
