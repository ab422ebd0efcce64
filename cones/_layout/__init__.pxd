from conic.cones._layout.layout cimport (
    BARRIER,
    FREE,
    ORACLE,
    ORTHANT,
    PSD,
    SECOND_ORDER,
    ZERO,
    Block,
    Layout,
    empty_layout,
    packed,
)
