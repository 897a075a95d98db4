#include "base/output.h"

const char *const status_names[] = {[EXIT_PASS] = "pass",
                                    [EXIT_FAIL] = "fail",
                                    [EXIT_TROUBLE] = "error",
                                    [EXIT_INCONCLUSIVE] = "inconclusive"};

exit_status worse_status(exit_status first, exit_status second)
{
    static const int rank[] = {[EXIT_PASS] = 0, [EXIT_INCONCLUSIVE] = 1, [EXIT_FAIL] = 2, [EXIT_TROUBLE] = 3};
    return rank[second] > rank[first] ? second : first;
}
