<library path="joule_nav_nav2_planner">
  <class type="joule_nav::Planner" base_class_type="nav2_core::GlobalPlanner">
    <description>Least-energy paths for a robot's real outline, from pickup_planner.</description>
  </class>
</library>
