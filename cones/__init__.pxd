from conic.cones._formulas cimport central_point, hessian_root, is_inside, root_room
