<?xml version="1.0"?>
<!--
  Follows the least-energy path to the goal, planned afresh every second.

  bt_navigator cannot be activated unless every server that its tree names is up, so this tree names
  only compute_path_to_pose and follow_path. It has no recoveries: if either fails, the robot stops
  and the navigation fails with that code. See docs/guides/nav2.md.
-->
<root BTCPP_format="4" main_tree_to_execute="LeastEnergy">
  <BehaviorTree ID="LeastEnergy">
    <PipelineSequence name="PlanAndFollow">
      <RateController hz="1.0">
        <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased"
                           error_code_id="{compute_path_error_code}"/>
      </RateController>
      <FollowPath path="{path}" controller_id="FollowPath"
                  error_code_id="{follow_path_error_code}"/>
    </PipelineSequence>
  </BehaviorTree>
</root>
