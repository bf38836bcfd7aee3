"""Each strategy's `runs`, between no balancer, the oracle and the bound."""
