"""k-Shape (Paparrizos and Gravano, 2015), with two engines behind one interface."""
