/* shifted_square(u) = (u - 1)^2, as an external function of the AMPL solver library. */
#include "funcadd.h"

static real shifted_square(arglist *call) {
    real offset = call->ra[0] - 1;
    if (call->derivs) call->derivs[0] = 2 * offset;
    if (call->hes) call->hes[0] = 2;
    return offset * offset;
}

void funcadd(AmplExports *ae) {
    addfunc("shifted_square", (rfunc)shifted_square, FUNCADD_REAL_VALUED, 1, 0);
}
