"""Times given casts through the furnaces and casters of a melt shop."""
