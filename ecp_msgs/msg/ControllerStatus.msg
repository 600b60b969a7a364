# What the controller is doing. Sent on every change of mode, and at its report rate.

std_msgs/Header header  # stamp of the joint state that it answers

string INACTIVE=inactive  # the lifecycle node is not active
string WAITING=waiting    # for the first joint state
string HOMING=homing
string READY=ready        # at rest, and takes a plan
string MOVING=moving
string BRAKING=braking
string HOLDING=holding    # after a stop or a fault, until it is reset
string mode

string fault    # name of the cause; empty if there is none
string message  # the cause in words

uint64 plan_id      # the latest plan that it took; 0 before the first
float64 plan_start  # clock time of that plan's time zero [s]; NaN until it has passed
float64 plan_time   # how far along that plan it is [s]
bool plan_done      # it reached that plan's end

float64[] q         # the coordinates that it commands
float64[] tensions  # and the tensions [N]
