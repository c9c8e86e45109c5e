from assessment import *  # noqa: F403
from assessment import MONITORING as MONITORING
from assessment import Covariate as Covariate
from assessment import Dfo2016 as Dfo2016
from assessment import Finding as Finding
from assessment import Ipm as Ipm
from assessment import RoffBowen as RoffBowen
from assessment import StateSpace as StateSpace
from assessment import Suspect as Suspect
from assessment import ice_anomalies as ice_anomalies
from assessment import recovery_trial as recovery_trial
from assessment import surveys_named as surveys_named
from assessment import suspect_values as suspect_values
from assessment import trials as trials
from assessment import years_of as years_of
